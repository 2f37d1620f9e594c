name: zib54
