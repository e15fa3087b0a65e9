# One image for every part of Jitney. EXTRAS="[cuda12]" adds what a GPU worker needs.
FROM python:3.11-slim-bookworm AS build
RUN apt-get update \
    && apt-get install --yes --no-install-recommends g++ make \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /source
COPY requirements/base.txt requirements/
COPY pyproject.toml CMakeLists.txt README.md ./
COPY migrations migrations
COPY workers workers
COPY backend backend
ARG EXTRAS=""
# The build tools are pinned too. They go in an environment of their own, which the image leaves out.
RUN python -m venv /opt/build \
    && /opt/build/bin/pip install --no-cache-dir --constraint requirements/base.txt \
        scikit-build-core nanobind cmake ninja \
    && PATH=/opt/build/bin:$PATH pip wheel --no-build-isolation --no-deps --wheel-dir /wheels .
RUN python -m venv /opt/jitney \
    && /opt/jitney/bin/pip install --no-cache-dir --constraint requirements/base.txt \
        "$(echo /wheels/*.whl)${EXTRAS}" \
    && /opt/jitney/bin/jitney streets install

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home jitney
COPY --from=build /opt/jitney /opt/jitney
ENV PATH=/opt/jitney/bin:$PATH
USER 10001
WORKDIR /home/jitney
# Made here, so that the volume of maps that is mounted on it belongs to this user.
RUN mkdir -p .local/share/jitney/streets
CMD ["jitney", "--help"]
