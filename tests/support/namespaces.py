"""Test hosts: network namespaces on a bridge of their own, with no route to anywhere else.

Each is held by a process and has no name, so none outlives the test. Nothing is changed outside
them: the bridge lives in one more namespace, and a firewall in the host that it cuts off.
"""

import contextlib
import functools
import shutil
import subprocess

import pytest

_UNSHARE = ["unshare", "--net", "--mount", "--propagation", "private"]


@functools.cache
def why_unavailable():
    for tool in ("unshare", "nsenter", "ip", "nft"):
        if shutil.which(tool) is None:
            return f"{tool} is not installed"
    trial = subprocess.run([*_UNSHARE, "true"], capture_output=True, text=True)
    return trial.stderr.strip() or "unshare failed" if trial.returncode else ""


class Host:
    def __init__(self, name, address=None):
        self.name, self.address = name, address
        self._holder = subprocess.Popen(
            [*_UNSHARE, "sh", "-c", "echo; exec cat"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        # Before this line the process is still in the machine's own namespaces.
        assert self._holder.stdout.readline() == b"\n"
        self.pid = self._holder.pid

    def command(self, arguments, folder="/"):
        """`arguments` as a command that runs on this host."""
        enter = ["nsenter", "--target", str(self.pid), "--net", "--mount"]
        return [*enter, "env", "--chdir", str(folder), *map(str, arguments)]

    def run(self, *arguments, text=None):
        subprocess.run(self.command(arguments), input=text, text=True, check=True)

    def hide(self, folder):
        """Give this host an empty folder in the place of one that the others see."""
        self.run("mount", "--no-mtab", "-t", "tmpfs", "tmpfs", folder)

    def close(self):
        self._holder.communicate()


class Network:
    """Its hosts know each other by name. A host may be cut off, in silence, and joined again."""

    def __init__(self, hosts):
        self._hosts = hosts

    def __getitem__(self, name):
        return self._hosts[name]

    def cut(self, name):
        address = self[name].address
        rules = f"""table inet cut {{
            chain incoming {{ type filter hook input priority 0; ip saddr != {address} drop; }}
            chain outgoing {{ type filter hook output priority 0; ip daddr != {address} drop; }}
        }}"""
        self[name].run("nft", "-f", "-", text=rules)

    def mend(self, name):
        self[name].run("nft", "delete", "table", "inet", "cut")


@contextlib.contextmanager
def network_of(names, scratch):
    """Skips the test where namespaces cannot be made."""
    if reason := why_unavailable():
        pytest.skip(f"network namespaces cannot be made here: {reason}")
    addresses = {name: f"10.77.0.{number}" for number, name in enumerate(names, 1)}
    hosts_file = scratch / "hosts"
    lines = [f"{address} {name}\n" for name, address in addresses.items()]
    hosts_file.write_text("127.0.0.1 localhost\n" + "".join(lines))
    with contextlib.ExitStack() as held:
        hub = held.enter_context(contextlib.closing(Host("hub")))
        hub.run("ip", "-batch", "-", text="link add name hub type bridge\nlink set dev hub up\n")
        hosts = {}
        for number, (name, address) in enumerate(addresses.items()):
            host = hosts[name] = held.enter_context(contextlib.closing(Host(name, address)))
            cable = f"link add port{number} type veth peer name eth0 netns {host.pid}\n"
            hub.run("ip", "-batch", "-", text=f"{cable}link set port{number} master hub up\n")
            setup = f"address add {address}/24 dev eth0\nlink set eth0 up\nlink set lo up\n"
            host.run("ip", "-batch", "-", text=setup)
            host.run("mount", "--no-mtab", "--bind", hosts_file, "/etc/hosts")
        yield Network(hosts)
