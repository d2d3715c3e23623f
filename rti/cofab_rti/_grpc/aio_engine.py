"""Serves the RTI with grpc.aio, on a thread of its own. It needs only grpcio's public API."""

import asyncio
import threading
from concurrent.futures import Future
from typing import Any

import grpc
from grpc_health.v1 import health, health_pb2

from cofab_rti._grpc.channel import SERVICE
from cofab_rti._grpc.service import OPENING_S, STATUS_DENIED, STOPPING_S, TICK_S, Service
from cofab_rti._grpc.sessions import Connection, Session

_BROKEN = (grpc.aio.BaseError, asyncio.InvalidStateError)


class AioEngine:
    def __init__(self, service: Service, listen: str) -> None:
        self._service = service
        self._stopping = False
        port: Future[int] = Future()
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._run(listen, port)), name="cofab-rti", daemon=True
        )
        self._thread.start()
        self.port = port.result()

    def stop(self) -> None:
        self._stopping = True
        self._thread.join()

    async def _run(self, listen: str, port: Future[int]) -> None:
        service = self._service
        handlers: dict[str, Any] = {
            "Federate": grpc.stream_stream_rpc_method_handler(self._federate),
            "Status": grpc.unary_unary_rpc_method_handler(self._status),
        }
        try:
            server = grpc.aio.server(options=service.options)
            checks = health.aio.HealthServicer()
            await checks.set(SERVICE, health_pb2.HealthCheckResponse.SERVING)
            bound = service.bind(server, listen, handlers, checks)
            await server.start()
        except Exception as error:
            port.set_exception(error)
            return
        port.set_result(bound)
        while not self._stopping:
            await asyncio.sleep(TICK_S)
            try:
                service.sessions.tick()
            except Exception as error:
                service.fail(error)
        await checks.enter_graceful_shutdown()
        service.stop()
        await server.stop(STOPPING_S)

    async def _federate(self, _requests: object, context: Any) -> None:
        wakeup = asyncio.Event()
        connection = Connection(wakeup.set)
        reader = asyncio.create_task(self._read(context, connection))
        try:
            while connection.outbox or not connection.finished:
                if connection.outbox:
                    await context.write(connection.outbox.popleft())
                else:
                    wakeup.clear()
                    await wakeup.wait()
        except _BROKEN:
            pass
        finally:
            reader.cancel()

    async def _read(self, context: Any, connection: Connection) -> None:
        service = self._service
        session: Session | None = None
        try:
            async with asyncio.timeout(OPENING_S):
                data = await context.read()
            if isinstance(data, bytes):
                peer = context.auth_context()
                session = service.open(data, connection, context.invocation_metadata(), peer)
            while session is not None and isinstance(data := await context.read(), bytes):
                service.sessions.receive(session, connection, data)
        except TimeoutError:
            service.give_up_opening(connection)
        except _BROKEN:
            pass
        except Exception as error:
            service.fail(error)
        finally:
            if session is not None:
                service.sessions.detach(session, connection)
            connection.finish()

    async def _status(self, _request: bytes, context: Any) -> bytes | None:
        reply = self._service.status(context.invocation_metadata())
        if reply is None:
            await context.abort(*STATUS_DENIED)
        return reply
