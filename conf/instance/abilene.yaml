name: abilene
