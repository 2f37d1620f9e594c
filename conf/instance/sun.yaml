name: sun
