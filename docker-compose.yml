# docs/deployment.md explains this file. Put your settings in .env beside it.
name: studyhub

x-studyhub: &studyhub
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: &logging
    driver: local
  environment:
    DATABASE_URL: postgres://studyhub@postgres:5432/studyhub
    DATABASE_PASSWORD_FILE: /secrets/database_password
    REDIS_URL: redis://redis:6379/0
    REDIS_PASSWORD_FILE: /secrets/redis_password
    STUDYHUB_SECRET_KEY_FILE: /secrets/secret_key
    STUDYHUB_HOME: /data
    STUDYHUB_URL: ${STUDYHUB_URL:-}
    STUDYHUB_PROXIES: ${STUDYHUB_PROXIES:-}
    STUDYHUB_LOG_LEVEL: ${STUDYHUB_LOG_LEVEL:-INFO}
    STUDYHUB_MAX_UPLOAD_MB: ${STUDYHUB_MAX_UPLOAD_MB:-}
    STUDYHUB_API_PER_MINUTE: ${STUDYHUB_API_PER_MINUTE:-}
    STUDYHUB_LEASE_SECONDS: ${STUDYHUB_LEASE_SECONDS:-}
    STUDYHUB_S3_BUCKET: ${STUDYHUB_S3_BUCKET:-}
    STUDYHUB_S3_ENDPOINT: ${STUDYHUB_S3_ENDPOINT:-}
    STUDYHUB_S3_PREFIX: ${STUDYHUB_S3_PREFIX:-}
    AWS_ACCESS_KEY_ID: ${STUDYHUB_S3_KEY_ID:-}
    AWS_SECRET_ACCESS_KEY: ${STUDYHUB_S3_SECRET:-}
    AWS_DEFAULT_REGION: ${STUDYHUB_S3_REGION:-us-east-1}
  volumes:
    - data:/data
    - backups:/backups
    - secrets:/secrets:ro
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-worker: &worker
  <<: *studyhub
  stop_grace_period: 30s
  healthcheck:
    test: ["CMD-SHELL", "celery --app=studyhub inspect ping --timeout=15 --destination=celery@$$HOSTNAME"]
    interval: 60s
    timeout: 45s
    start_period: 60s

services:
  web:
    <<: *studyhub
    command: gunicorn studyhub.wsgi --bind=0.0.0.0:8000 --workers=${STUDYHUB_WEB_WORKERS:-2} --threads=4 --timeout=120
    ports:
      - 127.0.0.1:${STUDYHUB_PORT:-8000}:8000
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 15s
      timeout: 15s
      start_period: 60s

  # One process each: add more with `docker compose up -d --scale worker=6`.
  worker:
    <<: *worker
    command: celery --app=studyhub worker --queues=bulk --concurrency=1 --without-mingle --without-gossip
    # Pages come first on a busy machine. The other containers have 1024 shares.
    cpu_shares: 128
    deploy:
      replicas: ${STUDYHUB_WORKERS:-2}

  # Kept free for short jobs, however long the imports.
  quick-worker:
    <<: *worker
    command: celery --app=studyhub worker --queues=quick --concurrency=1 --without-mingle --without-gossip

  scheduler:
    <<: *studyhub
    command: celery --app=studyhub beat --schedule=/home/studyhub/schedule
    healthcheck:
      test: ["CMD-SHELL", "find /home/studyhub/ -name 'schedule*' -mmin -2 | grep -q ."]
      interval: 30s
      start_period: 60s

  migrate:
    <<: *studyhub
    command: studyhub migrate --noinput
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  secrets:
    build: .
    command: studyhub secrets /secrets
    network_mode: none
    volumes:
      - secrets:/secrets

  postgres:
    image: postgres:15-bookworm
    restart: unless-stopped
    logging: *logging
    shm_size: 256mb
    environment:
      POSTGRES_USER: studyhub
      POSTGRES_DB: studyhub
      POSTGRES_PASSWORD_FILE: /secrets/database_password
    volumes:
      - database:/var/lib/postgresql/data
      - secrets:/secrets:ro
    healthcheck:
      # Over TCP, which the server that only initialises the database does not listen on.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--port=5432", "--username=studyhub"]
      interval: 5s
      start_period: 60s
    depends_on:
      secrets: {condition: service_completed_successfully}

  # It holds nothing that matters: the jobs are in the database.
  redis:
    image: redis:7-bookworm
    user: redis
    restart: unless-stopped
    logging: *logging
    command: ["sh", "-c", 'exec redis-server --bind 0.0.0.0 --port 6379 --save "" --requirepass "$$(cat /secrets/redis_password)"']
    volumes:
      - secrets:/secrets:ro
    healthcheck:
      test: ["CMD-SHELL", "REDISCLI_AUTH=$$(cat /secrets/redis_password) redis-cli -p 6379 ping | grep -q PONG"]
      interval: 5s
    depends_on:
      secrets: {condition: service_completed_successfully}

volumes:
  data:
  backups:
  database:
  secrets:
