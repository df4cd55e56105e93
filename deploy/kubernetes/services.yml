apiVersion: apps/v1
kind: Deployment
metadata:
  name: epirb-ingest
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: ingest}
  template:
    metadata:
      labels: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: ingest}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9406"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      volumes: [{name: tmp, emptyDir: {}}]
      containers:
        - name: ingest
          image: epirb-watch
          args: [serve, ingest]
          envFrom: [{configMapRef: {name: epirb-settings}}, {secretRef: {name: epirb-secrets}}]
          ports: [{name: health, containerPort: 9406}]
          volumeMounts: [{name: tmp, mountPath: /tmp}]
          livenessProbe: {httpGet: {path: /healthz, port: health}, initialDelaySeconds: 20, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: health}, timeoutSeconds: 5}
          resources: {requests: {cpu: 100m, memory: 200Mi}, limits: {cpu: "1", memory: 512Mi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: epirb-registry
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: registry}
  template:
    metadata:
      labels: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: registry}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9406"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      volumes: [{name: tmp, emptyDir: {}}]
      containers:
        - name: registry
          image: epirb-watch
          args: [serve, registry]
          envFrom: [{configMapRef: {name: epirb-settings}}, {secretRef: {name: epirb-secrets}}]
          ports: [{name: health, containerPort: 9406}]
          volumeMounts: [{name: tmp, mountPath: /tmp}]
          livenessProbe: {httpGet: {path: /healthz, port: health}, initialDelaySeconds: 20, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: health}, timeoutSeconds: 5}
          resources: {requests: {cpu: 100m, memory: 200Mi}, limits: {cpu: "1", memory: 512Mi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: epirb-inspection
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: inspection}
  template:
    metadata:
      labels: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: inspection}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9406"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      volumes: [{name: tmp, emptyDir: {}}]
      containers:
        - name: inspection
          image: epirb-watch
          args: [serve, inspection]
          envFrom: [{configMapRef: {name: epirb-settings}}, {secretRef: {name: epirb-secrets}}]
          ports: [{name: health, containerPort: 9406}]
          volumeMounts: [{name: tmp, mountPath: /tmp}]
          livenessProbe: {httpGet: {path: /healthz, port: health}, initialDelaySeconds: 20, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: health}, timeoutSeconds: 5}
          resources: {requests: {cpu: 100m, memory: 200Mi}, limits: {cpu: "1", memory: 512Mi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: epirb-maintenance
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: maintenance}
  template:
    metadata:
      labels: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: maintenance}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9406"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      volumes: [{name: tmp, emptyDir: {}}]
      containers:
        - name: maintenance
          image: epirb-watch
          args: [serve, maintenance]
          envFrom: [{configMapRef: {name: epirb-settings}}, {secretRef: {name: epirb-secrets}}]
          ports: [{name: health, containerPort: 9406}]
          volumeMounts: [{name: tmp, mountPath: /tmp}]
          livenessProbe: {httpGet: {path: /healthz, port: health}, initialDelaySeconds: 20, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: health}, timeoutSeconds: 5}
          resources: {requests: {cpu: 100m, memory: 200Mi}, limits: {cpu: "1", memory: 512Mi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: epirb-incidents
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: incidents}
  template:
    metadata:
      labels: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: incidents}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9406"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      volumes: [{name: tmp, emptyDir: {}}]
      containers:
        - name: incidents
          image: epirb-watch
          args: [serve, incidents]
          envFrom: [{configMapRef: {name: epirb-settings}}, {secretRef: {name: epirb-secrets}}]
          ports: [{name: health, containerPort: 9406}]
          volumeMounts: [{name: tmp, mountPath: /tmp}]
          livenessProbe: {httpGet: {path: /healthz, port: health}, initialDelaySeconds: 20, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: health}, timeoutSeconds: 5}
          resources: {requests: {cpu: 100m, memory: 200Mi}, limits: {cpu: "1", memory: 512Mi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: epirb-notifier
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: notifier}
  template:
    metadata:
      labels: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: notifier}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9406"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      volumes: [{name: tmp, emptyDir: {}}]
      containers:
        - name: notifier
          image: epirb-watch
          args: [serve, notifier]
          envFrom: [{configMapRef: {name: epirb-settings}}, {secretRef: {name: epirb-secrets}}]
          ports: [{name: health, containerPort: 9406}]
          volumeMounts: [{name: tmp, mountPath: /tmp}]
          livenessProbe: {httpGet: {path: /healthz, port: health}, initialDelaySeconds: 20, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: health}, timeoutSeconds: 5}
          resources: {requests: {cpu: 100m, memory: 200Mi}, limits: {cpu: "1", memory: 512Mi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: epirb-gateway
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: gateway}
  template:
    metadata:
      labels: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: gateway}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9406"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      volumes: [{name: tmp, emptyDir: {}}]
      containers:
        - name: gateway
          image: epirb-watch
          args: [serve, gateway]
          envFrom: [{configMapRef: {name: epirb-settings}}, {secretRef: {name: epirb-secrets}}]
          ports: [{name: health, containerPort: 9406}, {name: http, containerPort: 8406}]
          volumeMounts: [{name: tmp, mountPath: /tmp}]
          livenessProbe: {httpGet: {path: /healthz, port: health}, initialDelaySeconds: 20, timeoutSeconds: 5, failureThreshold: 6}
          # Not /readyz: the gateway must go on taking live bursts while Kafka or another service is down.
          readinessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 5}
          resources: {requests: {cpu: 100m, memory: 200Mi}, limits: {cpu: "1", memory: 768Mi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
