# Lets Kubernetes evict one pod at a time. It evicts the next once the replacement is ready.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: billing
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: billing}
