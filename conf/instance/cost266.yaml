name: cost266
