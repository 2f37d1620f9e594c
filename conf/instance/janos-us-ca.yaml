name: janos-us-ca
