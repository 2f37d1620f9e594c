name: dfn-bwin
