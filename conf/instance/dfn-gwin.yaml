name: dfn-gwin
