name: giul39
