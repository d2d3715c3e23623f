# From the root of the repository:  docker build -f deploy/Dockerfile -t cofab:0.1.0 .

# The full image has the C compiler that the fast build needs.
FROM python:3.11-bookworm AS build
WORKDIR /src
COPY pyproject.toml setup.py constraints.txt README.md ./
COPY cofab cofab
COPY federates federates
COPY rti rti
COPY scenarios scenarios
RUN python -m venv /opt/cofab \
    && COFAB_COMPILE=1 /opt/cofab/bin/pip install --no-cache-dir -c constraints.txt ".[cluster]"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/cofab /opt/cofab
# A new volume takes its owner from the folder that it is mounted on.
RUN useradd --uid 10001 --user-group --home-dir /work cofab \
    && install -d -o cofab -g cofab /work /work/results /keys
ENV PATH=/opt/cofab/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /work
CMD ["cofab", "--help"]
