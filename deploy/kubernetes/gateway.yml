# Put an Ingress or Gateway with TLS in front of this.
apiVersion: v1
kind: Service
metadata:
  name: epirb-gateway
spec:
  selector: {app.kubernetes.io/name: epirb-watch, app.kubernetes.io/component: gateway}
  ports: [{name: http, port: 8406, targetPort: http}]
