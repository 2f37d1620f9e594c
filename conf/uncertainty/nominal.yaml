name: nominal
bands: []
