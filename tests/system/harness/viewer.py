# SPDX-License-Identifier: GPL-2.0-or-later
"""soe-viewer in a real window on a screen of its own, seen by AT-SPI and worked by xdotool."""

import contextlib
import os
import re
import shutil
import tempfile
from pathlib import Path

from harness.accessible import ROOT, Bus, Gone, Node
from harness.process import BUILD, PATIENCE_S, Background, run, wait_until, wait_until_idle

VIEWER = BUILD / "bin/soe-viewer"
WIDTH, HEIGHT = 1024, 768
LOCALES = {"en": "C.UTF-8", "es": "es_ES.UTF-8"}
COMPLAINT = re.compile(r"\b(WARNING|CRITICAL|ERROR)\b.*\*\*|-(WARNING|CRITICAL|ERROR)\b")
CONTROLS = ("button", "checkbox", "radio", "switch", "combo box", "text box", "search box",
            "spin button", "tab", "menu item", "menu item checkbox", "menu item radio")
BUS_CONFIGURATION = """<busconfig><listen>unix:path={}</listen><policy context="default">
<allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
</policy><limit name="max_replies_per_connection">100000</limit></busconfig>"""


def compiled_locale(name):
    """The real one, with its decimal comma, whichever the machine has."""
    path = BUILD / "test-locales" / name
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as work:
            run("localedef", "-i", name.split(".")[0], "-f", "UTF-8", f"{work}/new")
            with contextlib.suppress(OSError):  # another suite was quicker
                os.rename(f"{work}/new", path)
    return path


class Viewer(contextlib.ExitStack):
    """Use as "viewer = self.enterContext(Viewer(station))". Any warning of GTK's fails the test.

    It runs as the station's user, on its bus, and keeps its settings in the station's folder. The
    screen has no window manager, so a dialog gets the keyboard from focus() or a click().
    """

    def __init__(self, station, *arguments, language="en", dark=False, env=(), command=None):
        super().__init__()
        self.station, self.program = station, None
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="soe-screen.")))
        self.folder.chmod(0o755)
        home = station.folder / "home"
        self.env = station.options["env"] | {
            "HOME": str(home), "XDG_RUNTIME_DIR": str(home), "LANG": LOCALES[language],
            "XDG_DATA_DIRS": "/usr/share",
            "AT_SPI_BUS_ADDRESS": f"unix:path={self.folder}/bus",
            "ADW_DEBUG_COLOR_SCHEME": "prefer-dark" if dark else "prefer-light",
            "ADW_DISABLE_PORTAL": "1", "GSETTINGS_BACKEND": "keyfile", "GIO_USE_VFS": "local",
            "CANBERRA_DRIVER": "null",
            "GDK_BACKEND": "x11", "GDK_DEBUG": "gl-disable", "GSK_RENDERER": "cairo", **dict(env)}
        try:
            self.furnish(home, language)
            self.start_screen()
            self.command = command or [self.install(), "--bus", station.bus, *arguments]
            self.start()
        except BaseException:
            self.close()
            raise

    def furnish(self, home, language):
        self.station.run("mkdir", "-p", "-m", "700", home, home / ".config/gtk-4.0")
        (home / ".config/gtk-4.0/settings.ini").write_text(
            "[Settings]\ngtk-enable-animations=0\ngtk-cursor-blink=0\ngtk-font-name=Cantarell 11\n"
            "gtk-icon-theme-name=Adwaita\ngtk-decoration-layout=:close\ngtk-hint-font-metrics=1\n"
            f"gtk-double-click-time={PATIENCE_S * 1000}\n")
        if language != "en":
            shutil.copytree(compiled_locale(LOCALES[language]), self.folder / LOCALES[language])
            self.env["LOCPATH"] = str(self.folder)

    def install(self):
        """The build folder may be closed to the station's user."""
        if (BUILD / "locale").exists():
            shutil.copytree(BUILD / "locale", self.folder / "locale")
        (self.folder / "bin").mkdir()
        return shutil.copy(VIEWER, self.folder / "bin")

    def serve(self, *command):
        """Asks it to end, so that it removes its socket."""
        server = self.enter_context(Background(*command, env=self.env))
        self.callback(server.wait)
        self.callback(server.process.terminate)
        return server

    def start_screen(self):
        # A key must not repeat because xdotool was held up before letting go of it.
        screen = self.serve("Xvfb", "-displayfd", 1, "-screen", 0, f"{WIDTH}x{HEIGHT}x24",
                            "-nolisten", "tcp", "-noreset", "-extension", "GLX", "-dpi", 96,
                            "-ardelay", PATIENCE_S * 1000)
        self.screen_pid = screen.process.pid
        (self.folder / "bus.conf").write_text(BUS_CONFIGURATION.format(self.folder / "bus"))
        bus = self.serve("dbus-daemon", "--nofork", "--print-address", "--config-file",
                         self.folder / "bus.conf")
        wait_until("the screen and its bus", lambda: "\n" in screen.stdout and bus.stdout)
        self.env["DISPLAY"] = f":{screen.stdout.strip()}"
        self.serve("/usr/libexec/at-spi2-registryd")
        self.bus = Bus(self.folder / "bus")
        self.callback(self.bus.close)
        wait_until("the registry", self.applications, lambda found: found is not None)

    def applications(self):
        with contextlib.suppress(Gone):
            return Node(self.bus, "org.a11y.atspi.Registry", ROOT).call("Accessible",
                                                                        "GetChildren")[0]
        return None

    def start(self):
        """Returns when the window is up and has the keyboard. Also for after it has quit."""
        before, self.tabs = self.applications(), None
        self.program = self.enter_context(
            Background(*self.command, **self.station.options | {"env": self.env}))
        self.callback(self.check, self.program)
        self.pid = self.program.process.pid
        (self.peer, _), = self.until("the viewer to start", lambda: [
            found for found in self.applications() if found not in before])
        self.until("a window", self.windows)
        self.focus()

    def check(self, program=None):
        program = program or self.program
        if COMPLAINT.search(program.stderr) or program.process.poll():
            raise AssertionError(f"the viewer complained (status {program.process.poll()}):\n"
                                 f"{program.stderr[:4000]}")

    def until(self, what, probe, accept=bool):
        """As wait_until(), but gives up as soon as the viewer complains or dies."""
        def checked():
            self.check()
            return probe()

        return wait_until(what, checked, accept)

    def look(self, within=None):
        return (within or Node(self.bus, self.peer, ROOT)).look()

    def all(self, name=None, role=None, within=None):
        return self.look(within).all(name, role)

    def texts(self, within=None):
        """Of all labels, in order."""
        return self.look(within).texts()

    def find(self, name=None, role=None, within=None, accept=lambda node: True):
        """Waits for a widget. Of several it gives the first, in the newest window."""
        def probe():
            root = Node(self.bus, self.peer, ROOT)
            for top in [within] if within else reversed(root.read([root])):
                for node in top.look().all(name, role):
                    with contextlib.suppress(Gone):
                        if accept(node):
                            return node
            return None

        try:
            return self.until(f"[{role}] {name!r}", probe)
        except AssertionError as error:
            seen = [node for node in self.all(within=within) if node.name]
            raise AssertionError(f"{error}\nThere is: {seen}") from None

    def wait_gone(self, name=None, role=None, within=None):
        self.until(f"[{role}] {name!r} to go", lambda: self.all(name, role, within),
                   lambda found: not found)

    def press(self, name, role=None, within=None):
        """Waits until that control is sensitive, and works it as a screen reader does."""
        control = self.find(name, role, within,
                            lambda node: node.sensitive and (role or node.role in CONTROLS))
        if control.role != "tab":
            control.act()
        elif "selected" not in control.states:
            # GTK clicks a quarter of a second later, which would undo a turn made meanwhile.
            control.act()
            self.until(f"{control} to be selected", lambda: "selected" in control.look().states)

    def show(self, page):
        """By the title of its tab, which may go on with a count."""
        if not self.tabs:
            self.tabs = self.find(re.compile(f"^{page}"), "tab").parent
        self.press(re.compile(f"^{page}"), "tab", self.tabs)

    def fill(self, name, text, within=None):
        self.find(name, None, within, lambda node: "editable" in node.states).set_text(text)

    def xdotool(self, *arguments, **options):
        return run("xdotool", *arguments, env=self.env | {"LANG": "C.UTF-8"}, **options).stdout

    def settle(self):
        """Until it has taken all input. A look goes by another road, and could overtake a key."""
        wait_until_idle(self.screen_pid, self.pid)

    def send(self, *arguments):
        self.xdotool(*arguments)
        self.settle()

    def quit(self):
        """Returns its status."""
        self.xdotool("key", "ctrl+q")
        return self.program.wait()

    def windows(self, title="."):
        """Their X ids, the oldest first. Menus have no title."""
        return sorted(self.xdotool("search", "--onlyvisible", "--name", title, status=None).split(),
                      key=int)

    def focus(self, title="."):
        """Gives the keyboard to the newest window whose title matches."""
        self.settle()
        self.xdotool("windowfocus", self.until(f"window {title}", lambda: self.windows(title))[-1])

    def dialog(self, title):
        """Gives it the keyboard, and returns it once it has been laid out."""
        self.focus(title)
        root = Node(self.bus, self.peer, ROOT)
        return self.until(f"the widgets of {title}", lambda: root.read([root])[-1].look(),
                          lambda window: re.search(title, window.name) and window.children)

    def key(self, *keys):
        """Such as "ctrl+f", "Tab" or "alt+3"."""
        self.send("key", "--delay", 0, *keys)

    def type(self, text):
        self.send("type", "--delay", 0, "--", text)

    def point_at(self, node, x=0.5, y=0.5):
        """The place is in fractions of the widget's size. Not for what is in a menu."""
        self.settle()
        left, top, width, height = self.until(f"{node} to have a size", lambda: node.extents,
                                              lambda extents: extents[2] > 0)
        *_, frame, root = node, *node.ancestors()
        window = self.windows()[min(root.children.index(frame), len(self.windows()) - 1)]
        border = self.border(window, frame)
        self.xdotool("windowfocus", window, "mousemove", "--window", window,
                     border + round(left + x * width), border + round(top + y * height))

    def border(self, window, frame):
        """What GTK draws around a window where there are no shadows."""
        width = re.search(r"WIDTH=(\d+)", self.xdotool("getwindowgeometry", "--shell", window))[1]
        return (int(width) - frame.extents[2]) // 2

    def click(self, target, x=0.5, y=0.5, button=1, repeat=1):
        """With the mouse, on a node or a name. Buttons 4 and 5 turn the wheel.

        Two clicks at one place are a double click, however long the machine takes between them.
        """
        self.point_at(target if isinstance(target, Node) else self.find(target), x, y)
        self.send("click", "--repeat", repeat, "--delay", 1, button)

    def drag(self, node, start, end):
        self.point_at(node, *start)
        self.xdotool("mousedown", 1)
        self.point_at(node, *end)
        self.send("mouseup", 1)

    def size(self):
        """Of the main window."""
        geometry = self.xdotool("getwindowgeometry", "--shell", self.windows()[0])
        return tuple(int(re.search(rf"{side}=(\d+)", geometry)[1]) for side in ("WIDTH", "HEIGHT"))

    def fill_screen(self):
        window = self.windows()[0]
        self.send("windowmove", window, 0, 0, "windowsize", window, WIDTH, HEIGHT)

    def screenshot(self, name):
        """Does nothing unless SOE_SCREENSHOTS names a folder for NAME.png."""
        if folder := os.environ.get("SOE_SCREENSHOTS"):
            Path(folder).mkdir(parents=True, exist_ok=True)
            path, last = Path(folder, f"{name}.png"), None
            for _ in range(5):  # until it has stopped changing, which live values never do
                self.look()
                run("import", "-silent", "-window", "root", "-strip", path, env=self.env)
                if last == (last := path.read_bytes()):
                    break
