"""Readers of molecules. They give each atom's place and label, in ångströms."""
