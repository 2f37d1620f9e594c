name: atlanta
