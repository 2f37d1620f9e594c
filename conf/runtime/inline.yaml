name: inline
workers: null
address: null
