# Kafka and PostgreSQL are the operator's own. docs/deployment.md says how to fill in the settings and secrets.
apiVersion: v1
kind: ConfigMap
metadata:
  name: epirb-settings
data:
  EPIRB_KAFKA_BOOTSTRAP: kafka.example.org:9093
  EPIRB_KAFKA_TLS: "true"
  EPIRB_KAFKA_REPLICAS: "3"
  EPIRB_PUBLIC_URL: https://epirb.example.org
  EPIRB_SMTP_HOST: smtp.example.org
  EPIRB_SMTP_FROM: epirb-watch@example.org
  EPIRB_HOST: 0.0.0.0
  EPIRB_PORT: "8406"
  EPIRB_HEALTH_HOST: 0.0.0.0
  EPIRB_HEALTH_PORT: "9406"
