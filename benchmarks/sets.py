"""The public model sets: which models each has, and where on GitHub they are. README.md gives the credits."""

import csv
import os
import sys
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).with_name("models")
"""Each set is downloaded into a folder of its name in here."""
NETLIB_OPTIMA = Path(__file__).with_name("netlib_optima.csv")


class Place(NamedTuple):
    repository: str
    path: str
    member: str | None = None
    """The model's file, if `path` is a 7z archive."""


Catalogue = dict[str, list[Place]]
"""For each model's name, the places to try in turn."""

INFEASIBLE = """
    bgdbg1 bgetam bgindy bgprtr box1 ceria3d chemcom cplex1 cplex2 ex72a ex73a forest6 galenet gosh gran
    greenbea itest2 itest6 klein1 klein2 klein3 mondou2 pang pilot4i qual reactor refinery vol1 woodinfe
"""
KENNINGTON = """
    cre-a cre-b cre-c cre-d ken-07 ken-11 ken-13 ken-18 osa-07 osa-14 osa-30 pds-02 pds-06 pds-10 pds-20
"""
MESZAROS = """
    aa01 air03 air06 bas1lp complex1 dano3mip dbir1 disp3 emsdz gamsmod jendrec1 kleemin4 kleemin7
    leader lpl1 model1 model2 model5 model8 nemscem nemspmm1 nsct1 nsic1 nsic2 nw14 orna1 orna7 p0040
    p0291 p10 p19328 pcb3000 ps radio sc205 southern1 t0331-4l unilever2 zed
"""
MIPLIB = """
    30n20b8 atlanta-ip bab5 biella1 blp-ic98 cmflsp50-24-8-8 core2536-691 dc1c drayage-25-27 germanrr
    istanbul-no-cutoff lectsched-4-obj momentum1 mzzv11 neos-1171448 neos-3216931-puriri neos-662469
    neos-950242 net12 ns1830653 piperout-27 radiationm18-12-05 reblock166 satellites1-25 sct1 unitcal_7
"""
HEAVY_MIPLIB = """
    ns1116954 rmine13 irish-electricity supportcase10 satellites2-40 opm2-z11-s8 rail01 nsr8k msc98-ip
"""
FROM_CLASSIFICATION = """
    IC-bupa IC-crx-LB IC-pima IC-sick IC-vehicle-LB IC-wine-LB
"""
FROM_NETLIB = """
    INF-AGG2 INF-brandy INF-D2Q06C INF-PILOT4 INF-SCFXM2 INF-SHIP08L INF2-LOTFI INF2-SHARE1B
    INF2-fffff800 INF2-agg3
"""
# The source names each file by its case and a hash.
ENERGY = {
    "genx-storage": (
        "GenX_7_three_zones_w_colocated_VRE_storage",
        "053eaf1f441d6cb6da75f0dfdaab95f8011afb3be0a34e3b0ae02dbd1043ee74",
    ),
    "powermodels-1951": (
        "PowerModelsOTS_pglib_opf_case1951_rte.m",
        "96db1a2bb31ca33d4fe3ccb1fa30358f157cd3493cff87ae8f16fa8a6a3b1e48",
    ),
    "sienna-dc-24h": (
        "Sienna_modified_RTS_GMLC_DA_sys_NetDC_Horizon24_Day29",
        "12a9e8c3e475aa02d68692347b1fbed9f4769d3b89c3d5f803ebcf8e06d05197",
    ),
    "sienna-ptdf-12h": (
        "Sienna_modified_RTS_GMLC_DA_sys_NetPTDF_Horizon12_Day29",
        "584e340fc9e79c75e07daa790d8b956d159a81187e25c077b3d5666039d25e75",
    ),
    "sienna-transport-48h": (
        "Sienna_modified_RTS_GMLC_DA_sys_NetTransport_Horizon48_Day314",
        "ec745b9b237a474e1ed2a2ef455cba4c7cc926d59742ae1fd4930415cc1a46d4",
    ),
    "spineopt-electrolyzer": (
        "SpineOpt_1_electrolyzer_with_rolling_horizon.json",
        "70fb7507bb16b4ea8e589a0890dc8bee3b8d3ca8acebede5e8592e693b22a646",
    ),
    "tulipa-investment-168h": (
        "TulipaEnergyModel_1_EU_investment_simple_168h",
        "a213cb9c037b9b9e0d0d38a1b7644a46407203a1f8e5f036c9e39870270c4a4f",
    ),
    "unitcommitment-rts": (
        "UnitCommitment_pglib-uc_rts_gmlc_2020-01-27",
        "abe312033c437cad7782f34cbf4c63b42ba056f686df5e468d10298fc9d8f3c0",
    ),
}
HEAVY_ENERGY = {
    "genx-policies": (
        "GenX_4_three_zones_w_policies_slack",
        "0be00acbe74d795dfc6aec53239998a93ac0310563b3e65fca00f2acebe2b6c1",
    ),
    "tulipa-investment-672h": (
        "TulipaEnergyModel_1_EU_investment_simple_672h",
        "336e9a77dd9deae1ef81069c4e3f0c4c39cbbe0bc24b4d4e3f666657cbc76ab6",
    ),
}


def _pcx(collection: str, names: str) -> Catalogue:
    """Some of its files have the extension twice."""
    return {
        name: [Place("lpoo/PCx", f"mps/{collection}-{name}{end}.bz2") for end in (".mps", ".mps.mps")]
        for name in names.split()
    }


def _netlib() -> Catalogue:
    """No one copy is complete."""
    with NETLIB_OPTIMA.open(newline="") as file:
        names = [row["file"].removesuffix(".mps") for row in csv.DictReader(file)]
    return {
        name: [
            Place("lpoo/PCx", f"mps/netlib-{name}.mps.bz2"),
            Place("ozy4dm/lp-data-netlib", f"mps_files/{name}.mps"),
            Place("coin-or-tools/Data-Netlib", f"{name.replace('.', '')}.mps.gz"),
        ]
        for name in names
    } | _pcx("netlibqap", "qap8")


def _miplib(names: str) -> Catalogue:
    return {name: [Place("h-g-s/cbc-test-set", f"{name}.mps.gz")] for name in names.split()}


def _energy(cases: dict[str, tuple[str, str]]) -> Catalogue:
    repository = "jump-dev/open-energy-modeling-benchmarks"
    return {name: [Place(repository, "instances/{}-{}.mps.gz".format(*case))] for name, case in cases.items()}


def _chinneck(archive: str, names: str) -> Catalogue:
    return {
        name.lower(): [Place("JChinneck/InfeasibleLPs", archive, f"{name}.mps")] for name in names.split()
    }


SETS: dict[str, Catalogue] = {
    "netlib": _netlib(),
    "infeasible": {
        name: [Place("coin-or-tools/Data-Infeas", name + end) for end in (".mps", ".mps.gz")]
        for name in INFEASIBLE.split()
    },
    "large": _pcx("kennington", KENNINGTON)
    | _pcx("pds", "pds-30 pds-40")
    | _pcx("netlibqap", "qap12 qap15")
    | _pcx("rail", "rail507"),
    "varied": _pcx("meszaros", MESZAROS),
    "modern": _miplib(MIPLIB) | _energy(ENERGY),
    "heavy": _miplib(HEAVY_MIPLIB) | _energy(HEAVY_ENERGY) | _pcx("pds", "pds-100"),
    "delicate": _chinneck("INFfromClassificationData.7z", FROM_CLASSIFICATION)
    | _chinneck("INFfromNetlibLPs.7z", FROM_NETLIB),
}

IN_GAMS_FORMAT = {
    "heavy": "nug20",
    "delicate": """
    delf022 delf030 large025 large002 small008 de063155 de080285 gen1 gen4 l9 gas11 iprob ulevimin
    pldd000b cq9 mod2
""",
}
"""The rest of these sets: LINLib/instances/NAME.gdx in GAMS-dev/gamsworld, which iipm cannot read."""

GENERATED = "families"
"""The set that families.py writes."""


def located(path: str) -> str:
    """The path itself, or if there is none, the folder of the set of that name."""
    if os.path.lexists(path) or path not in (*SETS, GENERATED):
        return path
    if not (FOLDER / path).exists():
        sys.exit(f"the set {path} is not here yet; run `make models SETS={path}`, or name a folder")
    return str(FOLDER / path)
