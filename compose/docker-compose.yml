# A broker, a producer and as many consumers as you like. See docs/demo.md.
#
#   mvn package -DskipTests
#   docker compose -f compose/docker-compose.yml up --scale consumer=3
#
# PROTOCOL=consumer in the environment moves the assignment to the broker (KIP-848).
services:
  broker:
    image: apache/kafka:4.4.0
    volumes:
      - ../extensions/broker-assignor/target/ringwise-broker-assignor-0.6.0-all.jar:/opt/kafka/libs/ringwise-broker-assignor.jar:ro
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://broker:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://broker:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: "1"
      KAFKA_GROUP_CONSUMER_ASSIGNORS: uniform,range,dev.ringwise.broker.ConsistentHashGroupAssignor

  producer:
    image: eclipse-temurin:17-jre
    depends_on: [broker]
    volumes:
      - ../demo/target/ringwise.jar:/ringwise.jar:ro
    command: [java, -jar, /ringwise.jar, demo, produce, --bootstrap-server, "broker:9092", --timeout, "120"]

  # Each replica's identity is its host name, which Compose keeps across a restart.
  consumer:
    image: eclipse-temurin:17-jre
    depends_on: [broker]
    volumes:
      - ../demo/target/ringwise.jar:/ringwise.jar:ro
    command: [java, -jar, /ringwise.jar, demo, consume, --bootstrap-server, "broker:9092", --timeout, "120",
              --protocol, "${PROTOCOL:-classic}"]
