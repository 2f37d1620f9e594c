name: pioro40
path: null
