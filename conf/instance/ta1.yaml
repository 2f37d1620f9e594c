name: ta1
