name: pdh
