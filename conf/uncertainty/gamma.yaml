name: gamma
bands:
  - {deviation: 0.10, share: 0.2}
