"""The bundled papers, one module each. This folder is installed as ``symqueue.derivations``."""
