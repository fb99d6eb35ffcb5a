"""Write small files in pandapower's JSON format, without pandapower."""

import json


def frame(rows):
    """``rows`` is a list of dicts, or a dict of them by index."""
    rows = rows if isinstance(rows, dict) else dict(enumerate(rows))
    columns = list(dict.fromkeys(name for row in rows.values() for name in row))
    data = [[row.get(name) for name in columns] for row in rows.values()]
    content = json.dumps({"columns": columns, "index": list(rows), "data": data})
    return {
        "_module": "pandas.core.frame",
        "_class": "DataFrame",
        "_object": content,
        "orient": "split",
    }


def write_net(path, settings=None, **tables):
    entries = {kind: frame(rows) for kind, rows in tables.items()} | (settings or {})
    net = {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": entries}
    path.write_text(json.dumps(net))
    return path
