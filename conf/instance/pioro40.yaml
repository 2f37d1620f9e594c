name: pioro40
