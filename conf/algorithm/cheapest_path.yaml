name: cheapest_path
