demands:
  sheet: traffic-plan
  columns: {source: Start, target: Finish}
