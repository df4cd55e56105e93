# Put an Ingress or Gateway with TLS in front of this, and name its addresses in FORWARDED_ALLOW_IPS
# in settings.yml. Otherwise all callers share one limit on sign-in attempts.
apiVersion: v1
kind: Service
metadata:
  name: epirb-gateway
spec:
  selector: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: gateway}
  ports: [{name: http, port: 8406, targetPort: http}]
