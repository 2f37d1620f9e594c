name: inline
workers: null
