# SPDX-License-Identifier: GPL-2.0-or-later
"""A program's widgets as a screen reader sees them.

This speaks AT-SPI over GDBus. libatspi keeps one connection and a cache for the whole process, and
waits for each answer in turn; here no state is remembered, and a level of the tree is one batch.
"""

import functools
import re

from gi.repository import Gio, GLib

from harness.process import PATIENCE_S

ROOT = "/org/a11y/atspi/accessible/root"
PROPERTIES = "org.freedesktop.DBus.Properties"
STATES = {"active": 1, "busy": 3, "checked": 4, "editable": 7, "expanded": 10, "focusable": 11,
          "focused": 12, "modal": 16, "pressed": 20, "selected": 23, "sensitive": 24,
          "showing": 25, "visible": 30, "invalid": 36}
WINDOW_COORDINATES = 1


class Gone(Exception):
    """The widget has been destroyed, or cannot do that."""


@functools.cache
def packed(types, arguments):
    return GLib.Variant(f"({types})", arguments)


def numbers(answer):
    """Much quicker than unpack(), for an answer that is nothing but 32-bit numbers."""
    return memoryview(answer.get_data_as_bytes().get_data()).cast("i")


class Bus:
    def __init__(self, address):
        self.roles, self.centres = {}, {}  # by peer and path
        flags = Gio.DBusConnectionFlags
        self.connection = Gio.DBusConnection.new_for_address_sync(
            address, flags.AUTHENTICATION_CLIENT | flags.MESSAGE_BUS_CONNECTION, None, None)

    def batch(self, calls):
        """Each is a peer, path, interface, method and variant. One that fails gives None."""
        answers, context = {}, GLib.MainContext.default()

        def collect(connection, result, index):
            try:
                answers[index] = connection.call_finish(result)
            except GLib.Error:
                answers[index] = None

        for index, call in enumerate(calls):
            self.connection.call(*call, None, Gio.DBusCallFlags.NO_AUTO_START, PATIENCE_S * 1000,
                                 None, collect, index)
        while len(answers) < len(calls):
            context.iteration(True)
        return [answers[index] for index in range(len(calls))]

    def close(self):
        self.connection.close_sync(None)


class Node:
    """The role, name, states and children are those at the time of the look that found it."""

    def __init__(self, bus, peer, path, parent=None):
        self.bus, self.peer, self.path, self.parent = bus, peer, path, parent
        self.key = peer, path
        self.role, self.name, self.states, self.children = "", "", set(), []

    def __repr__(self):
        return f"[{self.role}] {self.name!r}"

    def request(self, interface, method, types="", *arguments):
        return (self.peer, self.path, interface if "." in interface else
                f"org.a11y.atspi.{interface}", method, packed(types, arguments))

    def call(self, *request):
        answer, = self.bus.batch([self.request(*request)])
        if answer is None:
            raise Gone(f"{self}: {request}")
        return answer.unpack()

    def get(self, interface, name):
        return self.call(PROPERTIES, "Get", "ss", f"org.a11y.atspi.{interface}", name)[0]

    def questions(self):
        return [self.request(PROPERTIES, "Get", "ss", "org.a11y.atspi.Accessible", "Name"),
                self.request("Accessible", "GetState"),
                self.request("Accessible", "GetChildren")]

    def take(self, name, states, children):
        self.children = []
        if name is None or states is None or children is None:
            return
        self.role = self.bus.roles.get(self.key, "")
        self.name = name.get_child_value(0).get_variant().get_string()
        self.name = re.sub(r"^(.*)_(.+) \1\2$", r"\1\2", self.name)  # a mnemonic: "_Save Save"
        words = numbers(states)
        self.states = {word for word, bit in STATES.items() if words[bit // 32] >> bit % 32 & 1}
        self.children = [Node(self.bus, self.peer, path, self)
                         for path in re.findall(r"'(/[^']*)'", children.print_(False))]

    def ask(self, nodes, *request):
        """Pairs of a node and its answer, for those that give one."""
        answers = self.bus.batch([node.request(*request) for node in nodes])
        return [(node, answer) for node, answer in zip(nodes, answers) if answer is not None]

    def not_where_they_were(self, nodes):
        centres = self.bus.centres
        known = [node for node in nodes if node.key in centres]
        inside = self.bus.batch([node.request("Component", "Contains", "iiu", *centres[node.key],
                                              WINDOW_COORDINATES) for node in known])
        return set(nodes) - {node for node, answer in zip(known, inside)
                             if answer is not None and answer.get_child_value(0).get_boolean()}

    def hidden(self, nodes):
        """GTK 4.8 calls the pages behind a stack's visible, but they contain no point."""
        boxes = self.ask(list(self.not_where_they_were(nodes)), "Component", "GetExtents", "u",
                         WINDOW_COORDINATES)
        for node, box in boxes:
            x, y, width, height = numbers(box)
            self.bus.centres[node.key] = x + width // 2, y + height // 2
        return self.not_where_they_were([node for node, _ in boxes])

    def look(self):
        """Reads this widget, and all that is shown within it, afresh."""
        level = [self]
        while level:
            for node, role in self.ask([node for node in level if node.key not in self.bus.roles],
                                       "Accessible", "GetRoleName"):
                self.bus.roles[node.key] = role.get_child_value(0).get_string()
            answers = self.bus.batch([call for node in level for call in node.questions()])
            for index, node in enumerate(level):
                node.take(*answers[3 * index:3 * index + 3])
            hidden = self.hidden([child for node in level for child in node.children
                                  if node.role != "application"])
            for node in level:
                node.children = [child for child in node.children if child not in hidden]
            level = [child for node in level for child in node.children]
        return self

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

    @property
    def sensitive(self):
        return all("sensitive" in node.states for node in [self, *self.ancestors()[:-1]])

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
        """Does the action of that name, or the first."""
        names = [action[0] for action in self.call("Action", "GetActions")[0]]
        if name:
            names = [self.call("Action", "GetName", "i", index)[0] for index in range(len(names))]
        if not self.call("Action", "DoAction", "i", names.index(name) if name else 0)[0]:
            raise Gone(f"{self} refused to act")
