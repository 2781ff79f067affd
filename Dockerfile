FROM python:3.13-slim-bookworm

# GDAL, GEOS and libpq come inside the wheels. Rasterio's expects the system's XML parser.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 airinterp \
    && install --directory --owner airinterp --mode 700 /data

RUN --mount=type=bind,target=/source \
    pip install --no-cache-dir --constraint /source/constraints.txt "/source[s3]"

USER airinterp
WORKDIR /home/airinterp
ENV AIRINTERP_DATA_DIR=/data PYTHONUNBUFFERED=1

# The kernels go to this user's cache, so a container on the same kind of CPU compiles nothing.
RUN airinterp compile

VOLUME /data
EXPOSE 8000
CMD ["airinterp", "serve", "--host", "0.0.0.0"]
