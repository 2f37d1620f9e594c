name: hybrid
cooperate: true
