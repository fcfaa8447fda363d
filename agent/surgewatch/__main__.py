from surgewatch.cli import main

main(prog_name="surgewatch")
