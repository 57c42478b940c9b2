FROM python:3.11-slim-bookworm

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1

COPY pyproject.toml constraints.txt README.md LICENSE /source/
COPY transforms /source/transforms
COPY studyhub /source/studyhub
COPY templates /source/templates
COPY docs/glossary.md /source/docs/glossary.md
RUN pip install --constraint /source/constraints.txt "/source[server]" && rm -r /source

# A new volume takes its owner from the folder that it is mounted on.
RUN useradd --uid 10001 --create-home studyhub && install -d -o studyhub -g studyhub /data /secrets /backups
USER 10001
WORKDIR /home/studyhub
ENV STUDYHUB_HOME=/data

EXPOSE 8000
CMD ["gunicorn", "studyhub.wsgi", "--bind=0.0.0.0:8000", "--threads=4"]
