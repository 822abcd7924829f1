# The settings of a Spring Boot service with Ringwise's starter. docs/deploying.md explains them.
apiVersion: v1
kind: ConfigMap
metadata:
  name: billing
data:
  application.properties: |
    spring.kafka.bootstrap-servers=kafka:9092
    spring.kafka.consumer.group-id=billing
    spring.kafka.consumer.properties.group.protocol=classic
    spring.kafka.consumer.properties.partition.assignment.strategy=dev.ringwise.assignor.ConsistentHashAssignor
    spring.kafka.consumer.properties.ringwise.member.id=${POD_NAME}
    spring.kafka.consumer.properties.ringwise.revision=${POD_TEMPLATE_HASH:}
    spring.kafka.consumer.properties.ringwise.state.dir=${STATE_DIR:}
    spring.kafka.consumer.properties.ringwise.backups=1
    spring.kafka.consumer.properties.session.timeout.ms=10000
    spring.kafka.consumer.auto-offset-reset=earliest
    spring.kafka.consumer.heartbeat-interval=300ms
    spring.kafka.listener.concurrency=2
    spring.lifecycle.timeout-per-shutdown-phase=150s
    management.endpoint.health.probes.enabled=true
    management.endpoints.web.exposure.include=health,prometheus
