"""A small synthetic AutoSched model."""

FILES = {
    "options.def": """
SIM_START|01/01/18 00:00:00
COMMENT_CHARACTER|~
PRODUCT_FILES|file|part.txt
STATION_FILES|file|tool.txt
ORDER_FILES|file|order.txt
|file|~unused.txt
|file|WIP.txt
SETUP_FILES|file|setup.txt
SETUPGROUP_FILES|file|setupgrp.txt
ATTACH_FILES|file|attach.txt
DOWNCAL_FILES|file|downcal.txt
PMCAL_FILES|file|pmcal.txt
FROMTO_FILES|file|fromto.txt
SEQ_ADDS_SETUP_DELAYS|N
""",
    "tool.txt": """
STNFAM|RULE|FWLRANK|LTIME|LTUNITS|STNCAP|STNQTY|STNGRP|STNFAMLOC|SETUPGRP
Ätzer|rule_LSSU|rank_HP|1|min|2|2|Etch|Fab|Gas
||rank_FIFO
Oven|rule_HotLotFIRST|rank_HP|1|min||3|Heat|Fab|
||rank_FIFO
Hold|rule_HotLotFIRST|rank_FIFO|0|min||400|Hold|Delay|
""",
    "part.txt": """
PARTFAM|PART|ROUTEFILE|ROUTE
family|chip|route.txt|r
""",
    "route.txt": """
ROUTE|STEP|STNFAM|PDIST|PTIME|PTIME2|PTUNITS|PTPER|BATCHMN|BATCHMX|SETUP|PartInterval|PartIntUnits|RWKSTEP|REWORK|StepPercent
r|1|Oven|uniform|100.5|5.25|min|per_batch|25|75
r|2|Ätzer|uniform|1.125|0.05|min|per_piece|||A|0.75|min
~ a comment
r|3|Hold|constant|0.5||hr|per_lot||||||1|1.7|60
""",
    "order.txt": """
LOT|PART|PRIOR|PIECES|START|RDIST|REPEAT|RUNITS|RPT#|DUE|ORDER
Lot|chip|10|25|01/01/18 00:00:00|constant|51.5|min|200000|01/13/18 06:00:00|O_Lot
""",
    "WIP.txt": """
LOT|PART|PRIOR|PIECES|START|CURSTEP|DUE|ORDER
First|chip|20|25|01/01/18 00:00:00|2|01/01/18 12:00:00|O_WIP
""",
    "setup.txt": """
CURSETUP|NEWSETUP|STIME|STUNITS
|A|72|min
""",
    "setupgrp.txt": """
SETUPGRP|SETUP|MINRUN
Gas|A|7
|B|5
""",
    "downcal.txt": """
DOWNCALNAME|DOWNCALTYPE|MTTFDIST|MTTF|MTTFUNITS|MTTRDIST|MTTR|MTTRUNITS
Break|mttf_by_cal|exponential|10080|min|exponential|35.28|min
""",
    "pmcal.txt": """
PMCALNAME|PMCALTYPE|MTBPM|MTBPMUNITS|MTTRDIST|MTTR|MTTR2|MTTRUNITS
Monthly|mtbpm_by_cal|30|day|uniform|10|2|hr
Worn|mtbpm_by_pieces|7500|pieces|uniform|8|1|hr
""",
    "attach.txt": """
CALNAME|CALTYPE|RESTYPE|RESNAME|FOADIST|FOA|FOAUNITS
Break|down|stngrp|Heat|exponential|10080|min
Monthly|pm|stnfam|Oven|constant|27.5|day
Worn|pm|stnfam|Ätzer|constant|6675|
""",
    "fromto.txt": """
FROMLOC|TOLOC|DDIST|DTIME|DTIME2|DUNITS
Fab|Fab|uniform|7.5|2.5|min
""",
}


def write_model(folder, change=lambda name, text: text, encoding="utf-16"):
    """`change` gets each file's tab-separated text, and may return None to leave the file out."""
    folder.mkdir(exist_ok=True)
    for name, text in FILES.items():
        text = change(name, text.lstrip("\n").replace("|", "\t"))
        if text is not None:
            (folder / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    return folder
