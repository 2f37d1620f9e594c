name: india35
