name: geant
path: null
