# Build from the repository's root: docker build -f deploy/Dockerfile -t epirb-watch .
FROM python:3.11-slim-bookworm AS build
WORKDIR /src
COPY requirements.lock ./
RUN python -m venv /opt/epirb \
 && /opt/epirb/bin/pip install --no-cache-dir --require-hashes --no-deps -r requirements.lock
COPY LICENSE README.md pyproject.toml ./
COPY shared shared
COPY services services
RUN /opt/epirb/bin/pip install --no-cache-dir --no-deps --no-build-isolation . \
 && /opt/epirb/bin/pip uninstall --yes editables hatchling pip

FROM python:3.11-slim-bookworm
COPY --from=build /opt/epirb /opt/epirb
ENV PATH=/opt/epirb/bin:$PATH PYTHONUNBUFFERED=1 HOME=/tmp
USER 10001:10001
EXPOSE 8406 9406
ENTRYPOINT ["epirb"]
CMD ["--help"]
