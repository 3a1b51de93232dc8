"""HTTP and people: routes, exports, plots, the web page and the command line."""
