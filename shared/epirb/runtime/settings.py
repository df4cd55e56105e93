"""The settings that every service reads."""

from pydantic import Field, SecretStr

from epirb.kafka import KafkaSettings


class RuntimeSettings(KafkaSettings):
    database_url: SecretStr
    database_connections: int = Field(6, ge=2)
    kafka_partitions: int = Field(4, ge=1)
    kafka_replicas: int | None = Field(None, ge=1, description="Unset: three, or as many brokers as there are.")
    kafka_retention_days: int = Field(30, ge=1)
    instance_id: str | None = Field(None, description="Stable and different for each replica: restarts are quicker.")
    batch_size: int = Field(500, ge=1, le=5000)
    heartbeat_s: float = Field(5, gt=0)
    health_host: str = "127.0.0.1"
    health_port: int | None = None
    log_level: str = "info"
