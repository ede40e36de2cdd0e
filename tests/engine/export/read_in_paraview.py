"""Run by ParaView's own Python: print, as JSON, what it finds in each file."""

import json
import sys

from paraview import servermanager, simple


def arrays(attributes):
    found = (attributes.GetArray(i) for i in range(attributes.GetNumberOfArrays()))
    return {a.GetName(): [a.GetTuple(i) for i in range(a.GetNumberOfTuples())] for a in found if a}


def describe(path):
    reader = simple.OpenDataFile(path)
    times = list(getattr(reader, "TimestepValues", None) or [])
    reader.UpdatePipeline(*times[-1:])
    # As a filter sees it, which for an image applies its direction matrix.
    cells = simple.AppendDatasets(Input=reader)
    cells.UpdatePipeline(*times[-1:])
    data = servermanager.Fetch(cells)
    return {
        "times": times,
        "points": [data.GetPoint(i) for i in range(data.GetNumberOfPoints())],
        "cells": data.GetNumberOfCells(),
        "arrays": arrays(data.GetPointData()) | arrays(data.GetCellData()),
    }


print(json.dumps({path: describe(path) for path in sys.argv[1:]}))
