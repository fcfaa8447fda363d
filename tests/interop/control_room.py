"""Programs by others that listen to our outputs: node-opcua, mbpoll, promtool and Mosquitto."""

import asyncio
import getpass
import json
import re
import shutil
import socket
from asyncio.subprocess import PIPE, STDOUT
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import aiomqtt

from tests.outputs.stand import until


async def run(*command, given=None):
    """Exit code and output."""
    process = await asyncio.create_subprocess_exec(
        *map(str, command), stdin=PIPE, stdout=PIPE, stderr=STDOUT
    )
    output, _ = await process.communicate(given)
    return process.returncode, output.decode()


async def mbpoll(port, *options):
    """Values by zero-based register."""
    code, output = await run("mbpoll", "-1", "-0", "-o", 10, "-p", port, *options, "127.0.0.1")
    assert code == 0, output
    return {int(at): float(value) for at, value in re.findall(r"\[(\d+)\]:\s+(\S+)", output)}


class AlarmClient:
    def __init__(self, process):
        self.events, self._process, self._replies = [], process, asyncio.Queue()

    async def listen(self):
        async for line in self._process.stdout:
            if line.startswith(b"@"):  # the rest is the library's log
                said = json.loads(line[1:])
                (self._replies.put_nowait if "reply" in said else self.events.append)(said)
        self._replies.put_nowait({"reply": "the client has ended"})

    async def reply(self):
        return (await asyncio.wait_for(self._replies.get(), 120))["reply"]

    async def ask(self, command):
        self._process.stdin.write(f"{command}\n".encode())
        return await self.reply()


@asynccontextmanager
async def node_opcua(port, folder, policy, *credential):
    script, url = Path(__file__).with_name("alarm_client.js"), f"opc.tcp://127.0.0.1:{port}"
    process = await asyncio.create_subprocess_exec(
        "node", script, url, folder / "pki", policy, *credential, stdin=PIPE, stdout=PIPE
    )
    client = AlarmClient(process)
    listening = asyncio.create_task(client.listen())
    try:
        yield client
    finally:
        process.stdin.close()
        try:
            await asyncio.wait_for(listening, 30)
        finally:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()


class Mosquitto:
    """A broker on a port of its own, which keeps its sessions on disk across a stop."""

    def __init__(self, folder, *settings):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self._file = folder / "mosquitto.conf"
        lines = [f"user {getpass.getuser()}", "persistence true", f"persistence_location {folder}/"]
        lines += [f"listener {self.port} 127.0.0.1", *(settings or ["allow_anonymous true"])]
        self._file.write_text("\n".join(lines) + "\n")

    async def start(self):
        program = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
        self._process = await asyncio.create_subprocess_exec(program, "-c", self._file, stderr=PIPE)
        log = b""
        while b" running" not in log:
            line = await self._process.stderr.readline()
            assert line, log.decode()
            log += line

    async def stop(self):
        if self._process.returncode is None:
            self._process.terminate()
            await self._process.communicate()

    async def __aenter__(self):
        await self.start()
        return self

    async def __aexit__(self, *_):
        await self.stop()

    @asynccontextmanager
    async def subscriber(self, heard, **options):
        """Adds each message to `heard[topic]`. The broker holds them while it is away."""

        async def listen():
            async for message in client.messages:
                heard.setdefault(message.topic.value, []).append(json.loads(message.payload))

        async with aiomqtt.Client(
            "127.0.0.1", self.port, identifier="control-room", clean_session=False, **options
        ) as client:
            await client.subscribe("surgewatch/#", qos=1)
            listening = asyncio.create_task(listen())
            try:
                yield
            finally:
                listening.cancel()
                await asyncio.wait([listening])


def without_repeats(events):
    return list({event["id"]: event for event in events}.values())


async def last_state(heard, topic, **wanted):
    """Wait until the newest state has these values."""
    await until(lambda: wanted.items() <= heard.get(f"{topic}/state", [{}])[-1].items())
    return heard[f"{topic}/state"][-1]
