# SPDX-License-Identifier: GPL-2.0-or-later
"""A program's widgets as a screen reader sees them.

This speaks AT-SPI itself. libatspi keeps one connection and a cache for the whole process, and
waits for each answer in turn; here no state is remembered, and a level of the tree is one batch.
"""

import re

from gi.repository import Gio, GLib

from harness.process import PATIENCE_S
from harness.wire import Wire, numbers, references, strings

ROOT = "/org/a11y/atspi/accessible/root"
PROPERTIES = "org.freedesktop.DBus.Properties"
STATES = {"active": 1, "busy": 3, "checked": 4, "editable": 7, "expanded": 10, "focusable": 11,
          "focused": 12, "modal": 16, "pressed": 20, "selected": 23, "sensitive": 24,
          "showing": 25, "visible": 30, "invalid": 36}
WINDOW_COORDINATES = 1
NAME = PROPERTIES, "Get", "ss", "org.a11y.atspi.Accessible", "Name"
CHILDREN = "Accessible", "GetChildren"
CHILDLESS = ("label", "image", "separator")


class Gone(Exception):
    """The widget has been destroyed, or cannot do that."""


class Bus:
    """Looks go by the wire, which is cheap. All else goes by GDBus, which can read any answer."""

    def __init__(self, path):
        self.roles, self.boxes = {}, {}  # by peer and path
        self.wire = Wire(path)
        flags = Gio.DBusConnectionFlags
        self.connection = Gio.DBusConnection.new_for_address_sync(
            f"unix:path={path}", flags.AUTHENTICATION_CLIENT | flags.MESSAGE_BUS_CONNECTION, None,
            None)

    def call(self, peer, path, interface, method, types="", *arguments):
        return self.connection.call_sync(
            peer, path, interface, method, GLib.Variant(f"({types})", arguments), None,
            Gio.DBusCallFlags.NO_AUTO_START, PATIENCE_S * 1000, None).unpack()

    def close(self):
        self.wire.close()
        self.connection.close_sync(None)


def name_in(answer):
    name, = strings(answer, 4)  # past the variant's type
    return re.sub(r"^(.*)_(.+) \1\2$", r"\1\2", name)  # a mnemonic: "_Save Save"


def states_in(answer):
    words = numbers(answer)[1:]
    return {word for word, bit in STATES.items() if words[bit // 32] >> bit % 32 & 1}


def centre_of(box):
    x, y, width, height = numbers(box)
    return x + width // 2, y + height // 2


class Node:
    """The role, name and children are those at the time of the look that found it."""

    def __init__(self, bus, peer, path, parent=None):
        self.bus, self.peer, self.path, self.parent = bus, peer, path, parent
        self.key = peer, path
        self.role, self.name, self.children = "", "", []

    def __repr__(self):
        return f"[{self.role}] {self.name!r}"

    def request(self, interface, *request):
        return *self.key, interface if "." in interface else f"org.a11y.atspi.{interface}", *request

    def call(self, *request):
        try:
            return self.bus.call(*self.request(*request))
        except GLib.Error as error:
            raise Gone(f"{self}: {request}") from error

    def get(self, interface, name):
        return self.call(PROPERTIES, "Get", "ss", f"org.a11y.atspi.{interface}", name)[0]

    def ask(self, nodes, *request):
        """Pairs of a node and its answer, for those that give one."""
        answers = self.bus.wire.batch([node.request(*request) for node in nodes])
        return [(node, answer) for node, answer in zip(nodes, answers) if answer is not None]

    def not_where_they_were(self, nodes):
        boxes = self.bus.boxes
        known = [node for node in nodes if node.key in boxes]
        inside = self.bus.wire.batch([
            node.request("Component", "Contains", "iiu", *centre_of(boxes[node.key]),
                         WINDOW_COORDINATES) for node in known])
        return set(nodes) - {node for node, answer in zip(known, inside) if answer and any(answer)}

    def hidden(self, nodes):
        """GTK 4.8 calls the pages behind a stack's visible, but they contain no point.

        Nor does a widget contain the point that it has just left, so one that moves is asked again.
        """
        hidden = set()
        while missed := list(self.not_where_they_were(nodes)):
            boxes = self.ask(missed, "Component", "GetExtents", "u", WINDOW_COORDINATES)
            hidden |= {node for node, box in boxes if box == self.bus.boxes.get(node.key)}
            nodes = [node for node, _ in boxes if node not in hidden]
            self.bus.boxes |= {node.key: box for node, box in boxes}
        return hidden

    def read(self, level):
        """Gives the nodes their roles, names and children, and returns the children."""
        roles = self.bus.roles
        for node, role in self.ask([node for node in level if node.key not in roles],
                                   "Accessible", "GetRoleName"):
            roles[node.key], = strings(role)
        for node in level:
            node.role, node.children = roles.get(node.key, ""), []
        parents = [node for node in level if node.role not in CHILDLESS]
        answers = self.bus.wire.batch([node.request(*NAME) for node in level] +
                                      [node.request(*CHILDREN) for node in parents])
        for node, answer in zip(level, answers):
            node.role, node.name = (node.role, name_in(answer)) if answer else ("", "")
        for node, answer in zip(parents, answers[len(level):]):
            node.children = [Node(self.bus, self.peer, path, node)
                             for path in references(answer or b"")]
        hidden = self.hidden([child for node in parents for child in node.children
                              if node.role != "application"])
        for node in parents:
            node.children = [child for child in node.children if child not in hidden]
        return [child for node in parents for child in node.children]

    def look(self):
        """Reads this widget, and all that is shown within it, afresh."""
        level = [self]
        while level:
            level = self.read(level)
        return self

    def those_that_are(self, state):
        """Of the widgets that the last look found, those that have that state now."""
        return [node for node, answer in self.ask(list(self.walk()), "Accessible", "GetState")
                if state in states_in(answer)]

    def walk(self):
        yield self
        for child in self.children:
            yield from child.walk()

    def matches(self, name=None, role=None):
        """The name is a whole text, or a compiled pattern to search for."""
        return role in (None, self.role) and (
            name.search(self.name) if isinstance(name, re.Pattern) else name in (None, self.name))

    def all(self, name=None, role=None):
        return [node for node in self.walk() if node.matches(name, role)]

    def texts(self):
        return [node.name for node in self.all(role="label") if node.name]

    def ancestors(self):
        return [self.parent, *self.parent.ancestors()] if self.parent else []

    def within(self, role):
        """The nearest widget of that role around this one, such as the row of a label."""
        return next(node for node in self.ancestors() if node.role == role)

    def dump(self, depth=0):
        return f"{' ' * depth}{self} {' '.join(sorted(self.states))}\n" + "".join(
            child.dump(depth + 1) for child in self.children)

    def states_of(self, nodes):
        answers = self.ask(nodes, "Accessible", "GetState")
        if len(answers) < len(nodes):
            raise Gone(f"{self} has no states")
        return [states_in(answer) for _, answer in answers]

    @property
    def states(self):
        return self.states_of([self])[0]

    @property
    def sensitive(self):
        return all("sensitive" in its for its in self.states_of([self, *self.ancestors()[:-1]]))

    @property
    def description(self):
        return self.get("Accessible", "Description")

    @property
    def text(self):
        return self.call("Text", "GetText", "ii", 0, self.get("Text", "CharacterCount"))[0]

    @property
    def extents(self):
        """x, y, width and height within its window."""
        return self.call("Component", "GetExtents", "u", WINDOW_COORDINATES)[0]

    def set_text(self, text):
        self.call("EditableText", "SetTextContents", "s", text)

    def select(self, index):
        self.call("Selection", "SelectChild", "i", index)

    def act(self, name=None):
        """Does the action of that name, or the first. A button clicks a quarter of a second later,
        and not at all if it has gone by then, so wait for its effect before doing more.
        """
        names = [action[0] for action in self.call("Action", "GetActions")[0]]
        if name:
            names = [self.call("Action", "GetName", "i", index)[0] for index in range(len(names))]
        if not self.call("Action", "DoAction", "i", names.index(name) if name else 0)[0]:
            raise Gone(f"{self} refused to act")
