# Apply it with config.yaml, after you have set the image.
apiVersion: v1
kind: Service
metadata:
  name: billing
spec:
  clusterIP: None
  selector: {app: billing}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: billing
spec:
  replicas: 3
  serviceName: billing
  # Otherwise the first pod must load every partition before the second may start.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: billing}
  template:
    metadata:
      labels: {app: billing}
    spec:
      # Spring's timeout in config.yaml, plus 30 seconds to stop after the drain.
      terminationGracePeriodSeconds: 180
      securityContext:
        # Lets a container that does not run as root write to its volume.
        fsGroup: 1000
      topologySpreadConstraints:
        # A backup is of no use if it dies with its owner's node.
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: billing}
      containers:
        - name: billing
          image: billing:1.0.0
          ports:
            - {name: http, containerPort: 8080}
          readinessProbe:
            httpGet: {path: /actuator/health/readiness, port: http}
            periodSeconds: 2
          env:
            - name: SPRING_CONFIG_ADDITIONALLOCATION
              value: file:/config/
            - name: POD_NAME
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
            - name: STATE_DIR
              value: /var/lib/billing/ringwise
          volumeMounts:
            - {name: config, mountPath: /config}
            - {name: data, mountPath: /var/lib/billing}
      volumes:
        - name: config
          configMap: {name: billing}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
