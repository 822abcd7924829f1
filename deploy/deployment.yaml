# Apply it with config.yaml, after you have set the image.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: billing
spec:
  replicas: 3
  strategy:
    # An old pod stops only once a new one has shown that it can load.
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: {app: billing}
  template:
    metadata:
      labels: {app: billing}
    spec:
      # Spring's timeout in config.yaml, plus 30 seconds to stop after the drain.
      terminationGracePeriodSeconds: 180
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
            - name: POD_TEMPLATE_HASH
              valueFrom: {fieldRef: {fieldPath: "metadata.labels['pod-template-hash']"}}
          volumeMounts:
            - {name: config, mountPath: /config}
      volumes:
        - name: config
          configMap: {name: billing}
