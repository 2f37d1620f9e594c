name: di-yuan
