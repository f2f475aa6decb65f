"""The live page: a bench or a survey in a browser. Only `server` and the `page` modules need NiceGUI."""
