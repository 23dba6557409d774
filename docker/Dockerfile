ARG BASE=debian:bookworm-slim

FROM ${BASE} AS build
WORKDIR /src
COPY scripts/packages scripts/
RUN scripts/packages install image
COPY . .
RUN make MPI=0 CFLAGS=-O2 LDFLAGS=-s && docker/gather build/bin /image

# The four programs, the libraries that they load and the scenarios: no shell and no package manager.
FROM scratch
COPY --from=build /image /
COPY --from=build --chown=65532:65532 /image/var/cache /var/cache/fadeloop
ENV PATH=/usr/bin XDG_CACHE_HOME=/var/cache OPENBLAS_NUM_THREADS=1
USER 65532:65532
WORKDIR /usr/share/fadeloop/scenarios
CMD ["fadeloop", "run", "demo.ini"]
