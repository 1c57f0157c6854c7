"""The examples with which each help begins: what one does, and its words after `kndrag`."""

_IN_AIR = "--model kinetic --accommodation 0.9"

EXAMPLES = {
    "analyze": {
        "a sample of soot in air, by the Boltzmann equation": (
            f"analyze --sample aggregate {_IN_AIR}"
        ),
        "your own mesh, quickly, by interpolation": "analyze grain.stl --unit um --tol 1e-2",
        "solve once, and save": "analyze grain.stl --unit um --model kinetic -o grain.json",
        "then try another size and gas": "analyze grain.json --diameter 0.1 --gas helium",
    },
    "check": {
        "a mesh's size and defects": "check grain.stl",
        "how a list of spheres is read": "check cluster.dat --columns r,x,y,z --unit nm",
    },
    "batch": {
        "every file in a folder; run it again to carry on": (
            f"batch scans --out results --unit um {_IN_AIR}"
        ),
        "each grain of an image": "batch scan.tif --out grains --bodies each --tol 3e-2",
    },
    "plot": {
        "a sample's drag against Kn": "plot --sample ellipsoid --model kinetic -o drag.png",
        "a saved result's against orientation": "plot grain.json --kind orientation -o turn.pdf",
        "the shear on a mesh": "plot grain.stl --kind shear -o shear.png",
    },
    "validate": {"every case": "validate", "only the spheroids": "validate spheroid"},
}
FIRST_EXAMPLES = dict(next(iter(EXAMPLES[name].items())) for name in ("analyze", "check", "batch"))
