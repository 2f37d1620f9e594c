name: polska
