# Keeps the scans in a bucket:
# docker compose -f docker-compose.yml -f deploy/compose.s3.yml up --build

x-credentials: &credentials
  AWS_ACCESS_KEY_ID: ${AWS_ACCESS_KEY_ID:?set it to the bucket's access key}
  AWS_SECRET_ACCESS_KEY: ${AWS_SECRET_ACCESS_KEY:?set it to the bucket's secret key}
  AWS_REGION: ${AWS_REGION:-us-east-1}
  AWS_EC2_METADATA_DISABLED: "true"
  # These are passed on only if they are set.
  AWS_ENDPOINT_URL:
  AWS_SESSION_TOKEN:

services:
  api:
    environment:
      <<: *credentials
      GYRESCAN_DATA: ${GYRESCAN_DATA:?set it to s3://bucket/prefix}
  worker:
    environment: *credentials
