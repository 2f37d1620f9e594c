from robnd.cli import main

main()
