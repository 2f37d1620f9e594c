name: ta2
