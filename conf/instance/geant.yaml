name: geant
