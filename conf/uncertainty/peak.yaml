name: peak
bands:
  - {deviation: 0.10, share: 1}
