# every-service.yaml adds all that these have in common.
apiVersion: apps/v1
kind: Deployment
metadata: {name: acquisition}
spec:
  selector: {matchLabels: {service: acquisition}}
  template:
    metadata: {labels: {service: acquisition}}
    spec: {containers: [{name: thermrig, args: [serve, acquisition]}]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: validation}
spec:
  selector: {matchLabels: {service: validation}}
  template:
    metadata: {labels: {service: validation}}
    spec: {containers: [{name: thermrig, args: [serve, validation]}]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: live}
spec:
  selector: {matchLabels: {service: live}}
  template:
    metadata: {labels: {service: live}}
    spec: {containers: [{name: thermrig, args: [serve, live]}]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: reporting}
spec:
  selector: {matchLabels: {service: reporting}}
  template:
    metadata: {labels: {service: reporting}}
    spec:
      containers:
        - name: thermrig
          args: [serve, reporting, --signing-keys, /run/signing]
          volumeMounts: [{name: signing, mountPath: /run/signing, readOnly: true}]
      volumes:
        - {name: signing, secret: {secretName: signing, defaultMode: 0440}}
---
# Reached by `kubectl port-forward deployment/local-gateway 8080`. Behind an ingress with TLS, --http-url is its address.
apiVersion: apps/v1
kind: Deployment
metadata: {name: gateway}
spec:
  selector: {matchLabels: {service: gateway}}
  template:
    metadata: {labels: {service: gateway}}
    spec:
      containers:
        - name: thermrig
          args: [serve, gateway, --http-host, 0.0.0.0, --http-url, "http://localhost:8080"]
          ports: [{name: http, containerPort: 8080}]
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: monitor}
spec:
  selector: {matchLabels: {service: monitor}}
  template:
    metadata: {labels: {service: monitor}}
    spec: {containers: [{name: thermrig, args: [serve, monitor]}]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: calculation-bs4954}
spec:
  selector: {matchLabels: {service: calculation-bs4954}}
  template:
    metadata: {labels: {service: calculation-bs4954}}
    spec: {containers: [{name: thermrig, args: [serve, calculation, bs4954]}]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: calculation-bs7190}
spec:
  selector: {matchLabels: {service: calculation-bs7190}}
  template:
    metadata: {labels: {service: calculation-bs7190}}
    spec: {containers: [{name: thermrig, args: [serve, calculation, bs7190]}]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: calculation-en13741}
spec:
  selector: {matchLabels: {service: calculation-en13741}}
  template:
    metadata: {labels: {service: calculation-en13741}}
    spec: {containers: [{name: thermrig, args: [serve, calculation, en13741]}]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: calculation-gasfire}
spec:
  selector: {matchLabels: {service: calculation-gasfire}}
  template:
    metadata: {labels: {service: calculation-gasfire}}
    spec: {containers: [{name: thermrig, args: [serve, calculation, gasfire]}]}
---
# Off until a lab gives it a sources file. Its spool outlasts the pod.
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: sources}
spec:
  replicas: 0
  serviceName: sources
  selector: {matchLabels: {service: sources}}
  template:
    metadata: {labels: {service: sources}}
    spec:
      containers:
        - name: thermrig
          args: [serve, sources, /etc/thermrig/sources.toml, --spool, /var/lib/spool]
          volumeMounts:
            - {name: sources, mountPath: /etc/thermrig, readOnly: true}
            - {name: spool, mountPath: /var/lib/spool}
      volumes:
        - {name: sources, secret: {secretName: sources, defaultMode: 0440}}
  volumeClaimTemplates:
    - metadata: {name: spool}
      spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 2Gi}}}
