name: multiband
bands:
  - {deviation: 0.10, share: 0.1}
  - {deviation: 0.05, share: 0.2}
