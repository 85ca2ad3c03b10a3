FROM python:3.13-slim AS build
WORKDIR /build
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY service service
RUN python -m venv /opt/lotwise
RUN /opt/lotwise/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.13-slim
COPY --from=build /opt/lotwise /opt/lotwise
RUN install -d -o 10001 -g 10001 /data /var/cache/lotwise
ENV PATH=/opt/lotwise/bin:$PATH
ENV LOTWISE_DATABASE_URL=sqlite:////data/lotwise.sqlite
ENV MPLCONFIGDIR=/var/cache/lotwise/matplotlib
ENV NUMBA_CACHE_DIR=/var/cache/lotwise/numba
USER 10001:10001
RUN lotwise compile
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=8s --start-period=30s CMD ["lotwise", "health", "--url", "http://127.0.0.1:8000"]
CMD ["lotwise", "serve", "--host", "0.0.0.0", "--port", "8000"]
