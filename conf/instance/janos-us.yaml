name: janos-us
