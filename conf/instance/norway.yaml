name: norway
