"""Opens a compiled example: window.py SCRIPT PICTURE [NAME=VALUE]...

It prints what the window shows, as JSON.
Values that are no parameters are set once the first picture is up.
"""

import inspect
import json
import runpy
import sys
from ast import literal_eval
from pathlib import Path

from PyQt5 import Qt

script, picture, *changes = sys.argv[1:]
application = Qt.QApplication([])
make = runpy.run_path(script)[Path(script).stem]
values = {name: literal_eval(value) for name, value in (change.split("=", 1) for change in changes)}
window = make(
    **{name: values.pop(name) for name in inspect.signature(make).parameters if name in values}
)
views = {name: view for name, view in vars(window).items() if hasattr(view, "n_points")}


def run_for(seconds):
    loop = Qt.QEventLoop()
    Qt.QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec_()


window.start()
window.show()
for _ in range(200):
    run_for(0.1)
    if all(view.n_points() for view in views.values()):
        break
for name, value in values.items():
    getattr(window, f"set_{name}")(value)
run_for(2 if changes or not views else 0.3)
window.grab().save(picture)
scroll = window.top_scroll
sliders = [each for each in vars(window).values() if type(each).__name__ == "RangeWidget"]
shown = {
    "size": [window.width(), window.height()],
    "hidden": [scroll.horizontalScrollBar().maximum(), scroll.verticalScrollBar().maximum()],
    "slider_share": max(slider.height() for slider in sliders) / window.height(),
    "panel": window.panel.readings() if hasattr(window, "panel") else None,
    "n_points": {name: view.n_points() for name, view in views.items()},
}
window.stop()
window.wait()
print(json.dumps(shown))
