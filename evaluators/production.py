"""Compactness and loading of production and patented gearboxes, to set a design against.

The figures are as printed in table 10 of Algin, Bokovets and Kuznetsov (2015). They are not recomputed,
and not all follow from the paper's own formula: see each `note`, and docs/analyse.md.
"""

from typing import NamedTuple


class PrintedBox(NamedTuple):
    name: str
    compactness: float
    loading: float
    note: str = ""


PRODUCTION_BOXES = (
    PrintedBox("Allison 8600", 0.50, 4.42),
    PrintedBox("Allison MT", 0.60, 1.68),
    PrintedBox("BelAZ", 0.60, 2.12),
    PrintedBox("Allison CLBT9680", 0.60, 1.71, "Leaves out the reverse torque."),
    PrintedBox("Caterpillar", 0.60, 1.60),
    PrintedBox("Allison WT", 0.75, 7.99),
    PrintedBox("MZKT 3000", 0.75, 6.96),
    PrintedBox("MZKT 5000", 0.75, 6.66),
    PrintedBox("Caterpillar 1977", 0.58, 2.66),
    PrintedBox("Caterpillar 2010", 0.70, 3.20),
    PrintedBox("Allison 2013", 0.70, 9.20),
    PrintedBox("GM 2004", 0.78, 4.59),
    PrintedBox("Komatsu", 0.67, 2.34),
    PrintedBox("GM 2006 (US 7163484)", 0.73, 5.81),
    PrintedBox("GM 2002, six gears", 0.67, 6.42),
    PrintedBox("GM 2002, eight gears", 0.89, 6.42, "The formula gives 6.73."),
    PrintedBox(
        "GM 2006 (US 6997844)", 0.89, 1.73, "Left out of the paper's chart. Its table 1 has K_PE 0.80."
    ),
    PrintedBox("Komatsu 2009", 0.75, 4.40),
    PrintedBox("Caterpillar 2001", 0.90, 6.87),
    PrintedBox("GM 2008", 0.90, 6.12),
)
