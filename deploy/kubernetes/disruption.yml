# A node drain leaves one replica of each service that a live burst passes through.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: epirb-gateway
spec:
  minAvailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: gateway}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: epirb-incidents
spec:
  minAvailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: incidents}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: epirb-notifier
spec:
  minAvailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: notifier}
