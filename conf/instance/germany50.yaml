name: germany50
