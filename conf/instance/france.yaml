name: france
