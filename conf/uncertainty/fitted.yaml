name: fitted
protection: 0.5  # 0 plans for the means, and 1 for the peaks
levels: [1.0, 0.95]  # the quantile of each demand's traffic that each band reaches
surprise: null  # one demand per link may rise by this quantile of all rises; null goes by protection
bands: null
